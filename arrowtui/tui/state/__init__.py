"""What the app holds. Nothing here knows Textual."""
