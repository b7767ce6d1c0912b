"""Studies of one piece of equipment or one stream: wells, rotors and impurities."""
