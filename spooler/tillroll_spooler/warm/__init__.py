"""Processes that have imported the filter or the backend, and fork for each job."""
