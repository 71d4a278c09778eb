"""Reading the text, CSV, workbook, MATLAB and NumPy files that people really have."""
