"""What `shuka demo --serve` plays besides, so that every page of the portal has content."""
