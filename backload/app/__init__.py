"""The service: a folder for each subject."""
