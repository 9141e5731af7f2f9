//! KHR_interactivity, operation by operation, from the text of its specification.
