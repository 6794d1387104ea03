"""Finding and downloading inputs."""
