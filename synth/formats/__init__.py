"""Reading what users type and save, and writing circuits out."""
