"""Many checks under one false-alarm rate: from a configuration file, or in a pytest session."""
