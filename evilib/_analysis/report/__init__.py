"""What is said and shown of a fit: its assessment, warnings, summary and figure."""
