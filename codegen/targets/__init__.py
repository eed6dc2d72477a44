"""One folder a target, each with its printer and its templates."""
