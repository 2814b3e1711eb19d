"""Damage in a record: stuck runs, spikes, odd periods, steps in time and a displaced land mask."""
