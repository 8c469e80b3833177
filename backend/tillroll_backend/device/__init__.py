"""Naming a device and holding it: URIs, keys, leases and discovery."""
