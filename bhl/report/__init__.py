"""What people read: diagnostics, the terminal report, plots and the HTML page."""
