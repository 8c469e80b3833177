"""The backend of a client queue: it hands each job to the server, and follows it there."""
