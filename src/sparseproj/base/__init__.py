"""What all other folders use: storage, checksums, seeds, threads and messages."""
