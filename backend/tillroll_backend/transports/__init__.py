"""Moving bytes to a device and back, over each kind of link."""
