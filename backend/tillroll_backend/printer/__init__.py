"""Talking to a printer, in a job or idle: questions, answers, and what is known of it."""
