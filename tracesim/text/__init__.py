"""What people type and save, turned into text and numbers."""
