"""What the targets' printers share."""
