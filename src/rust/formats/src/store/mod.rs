//! What a results folder needs of the file system.
