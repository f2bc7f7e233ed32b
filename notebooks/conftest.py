"""nbval compares outputs, and whether a progress bar appears depends on how busy the machine is."""

import os

os.environ["TQDM_DISABLE"] = "1"
