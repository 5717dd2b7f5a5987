"""Search strategies, driven by ask and tell. They know nothing of what they tune."""
