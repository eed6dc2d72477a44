"""What the commands find, as tables, records, figures and pages."""
