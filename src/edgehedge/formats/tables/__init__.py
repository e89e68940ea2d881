"""The reading layer that all table formats share: header, roles, labels and numbers."""
