"""What filter, backend and daemon agree on: settings, finishing rules, configuration, state."""
