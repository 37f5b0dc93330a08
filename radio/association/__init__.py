"""Who is served by whom: users by stations, drones by hosts, and who interferes."""
