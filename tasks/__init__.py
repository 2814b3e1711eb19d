"""The stages of an assessment, one sub-package each. Nothing here is public: use `flows` or `evcore`."""
