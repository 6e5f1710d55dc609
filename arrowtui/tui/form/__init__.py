"""The form of a draft, as sections of cells. It knows nothing of Textual."""
