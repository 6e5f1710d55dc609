"""Answers without sampling (private): closed forms and backward equations."""
