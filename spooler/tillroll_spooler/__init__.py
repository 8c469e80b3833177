"""The queue daemon: watches idle printers, serves requests and keeps a renderer warm."""
