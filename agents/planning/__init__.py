"""What a route takes and risks. Nothing here sends a message."""
