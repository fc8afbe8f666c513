"""The asyncio loop around the core, and what runs beside it."""
