"""What `--method` names."""
