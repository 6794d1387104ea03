"""What depends on the computer: array types, compiled vector code, threads and devices."""
