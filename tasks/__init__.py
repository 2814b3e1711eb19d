"""The stages of an assessment, and what they stand on. Nothing here is public: use `flows` or `evcore`."""
