"""All reading and writing of files: users' tables and curves, saved fits, and exports."""
