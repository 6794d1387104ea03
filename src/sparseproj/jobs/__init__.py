"""What every job needs: its entry, its params, stored records, progress and seeds."""
