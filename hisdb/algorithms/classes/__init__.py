"""What a spectrum shows without a library: its compound class, its molecular ion, and its chlorines and bromines."""
