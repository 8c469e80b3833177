"""What tests share. Fixtures are in the conftest files, and the private cupsd in scripts/rig."""
