"""One module for each file format. Those for plans have `read(file)` and `write(result)`."""
