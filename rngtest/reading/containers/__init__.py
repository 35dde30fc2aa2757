"""Files that wrap their values: gzip, NumPy, WAV, Parquet, spreadsheets, JSON, hex dumps."""
