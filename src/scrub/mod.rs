//! Cutting reads where other reads contradict them.
