"""The statements that do nothing but name a file: `users from`, `gains from` and `modcods from`."""

import os

from bhl.inputs.gains import read_gains
from bhl.inputs.modcods import names_no_table, read_modcods
from bhl.inputs.users import read_users
from bhl.language.beams import DeclaredBeams
from bhl.language.syntax import Statement
from bhl.language.values import Reader
from bhl.model.diagnostics import failure
from bhl.model.given import H3_NAME, Block, Gains, Given, GivenBeam, Settings, UserRaster, UserTable
from bhl.model.spelling import quote, table_options
from bhl.model.validity import ADD_A_LINK


def users_of(declared: DeclaredBeams, gains: Gains | None) -> list[UserTable | UserRaster]:
    """The tables that hold for all periods. The others go to the declared beams' periods."""
    reader, of_all_periods = declared.reader, []
    for statement in reader.statements("users from"):
        with reader.attempt("users"):
            found = read_users(reader.file_of(statement), declared.names, _can_place_users(declared, gains))
            if None in found:
                of_all_periods.append(found[None])
                continue
            names = declared.periods.declare(list(filter(None, found)), reader.span(statement.arguments[0]))
            for name, users in zip(names, found.values(), strict=True):
                declared.periods.users[name].append(users)
    return of_all_periods


def _can_place_users(declared: DeclaredBeams, gains: Gains | None) -> bool:
    """Whether a user's position can tell which beam serves it."""
    if gains:
        return gains.grids is not None
    return bool(declared.grids) or any(map(_has_a_place, declared.beams))


def _has_a_place(beam: GivenBeam) -> bool:
    return "at" in beam.settings or "footprint" in beam.settings or bool(H3_NAME.fullmatch(beam.name))


def gains_of(declared: DeclaredBeams) -> Gains | None:
    reader = declared.reader
    statement = _only(reader, "gains from", "the gains")
    if statement and declared.complete:
        with reader.attempt("gains"):
            return read_gains(reader.file_of(statement), declared.names)
    return None


def add_modcods(reader: Reader, link: Block | None) -> None:
    """Puts the rows of the table that the spec names into the link's `modcods`."""
    statement = _only(reader, "modcods from", "the MODCODs")
    given = link.settings.get("modcods") if link else None
    with reader.attempt("link"):
        if statement and link:
            file = reader.file_of(statement)
            link.settings["modcods"] = Given(None, file.span)
            # The statement may only add options to the table that the link names.
            if given and given.value and not _is_same_file(given.value, file.name):
                reader.error("duplicate-setting", "the MODCODs are given twice", file.span, "keep one", given.span)
            link.settings["modcods"] = Given(read_modcods(file), file.span)
        elif statement and "link" not in reader.damaged:
            raise failure("missing-key", "MODCODs need a link", reader.span(statement.arguments[0]), ADD_A_LINK)
        elif link and given and given.value and not names_no_table(given.value):
            link.settings["modcods"] = Given(None, given.span)
            file = reader.file_called(given.value, "modcods from", Settings(), given.span)
            with table_options(f"add the line modcods from {quote(given.value)}", "to the spec"):
                link.settings["modcods"] = Given(read_modcods(file), given.span)


def _is_same_file(one: str, other: str) -> bool:
    return os.path.normpath(one.replace("\\", "/")) == os.path.normpath(other)


def _only(reader: Reader, kind: str, what: str) -> Statement | None:
    """The first statement of a kind. Any other is reported."""
    statements = reader.statements(kind)
    for statement in statements[1:]:
        first = reader.span(statements[0])
        reader.error("duplicate-setting", f"{what} are given twice", reader.span(statement), "keep one", first)
    return statements[0] if statements else None
