"""Reading the text, CSV and Excel files that people really have."""
