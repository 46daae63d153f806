"""The presets, one TOML file each. The first line says what it is."""
