"""What a spreadsheet calls its columns and its cells."""


def letters(column: int) -> str:
    """A column's name in a spreadsheet. Columns count from 0."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def address(row: int, column: int) -> str:
    """`B3`, from a row and a column that count from 0."""
    return f"{letters(column)}{row + 1}"
