"""The database's tables. A change to them needs a new VERSION and a migration."""

VERSION = 3
RING_SAMPLES = 300
DAYS_KEPT = 5 * 365 + 2
ALERTS_KEPT = 100

DETAILS = """CREATE TABLE details (drive TEXT PRIMARY KEY, details TEXT NOT NULL)"""
FORGET_DETAILS = """CREATE TRIGGER forget_details AFTER DELETE ON drives BEGIN
    DELETE FROM details WHERE drive = OLD.drive;
END"""

# A sample's numbers are a JSON list, which holds 128-bit counters whole. Their names are the same from
# row to row, so they are kept once, as a shape.
# A daily row's era rises whenever the clock has stepped back, so that (era, day) is the order taken.
SCHEMA = f"""
BEGIN;
CREATE TABLE drives (drive TEXT PRIMARY KEY, state TEXT NOT NULL);
CREATE TABLE imported (drive TEXT PRIMARY KEY, identity TEXT NOT NULL);
CREATE TABLE shapes (id INTEGER PRIMARY KEY, names TEXT NOT NULL);
CREATE TABLE ring (
    drive TEXT, number INTEGER, time REAL, shape INTEGER, numbers TEXT, flags TEXT,
    PRIMARY KEY (drive, number)
) WITHOUT ROWID;
CREATE TABLE days (
    drive TEXT, era INTEGER, day INTEGER, time REAL, shape INTEGER, numbers TEXT, flags TEXT,
    PRIMARY KEY (drive, era, day)
) WITHOUT ROWID;
CREATE TABLE firsts (drive TEXT PRIMARY KEY, time REAL, shape INTEGER, numbers TEXT, flags TEXT);
CREATE TABLE alerts (drive TEXT, number INTEGER, alert TEXT NOT NULL, PRIMARY KEY (drive, number));
CREATE TABLE outbox (id TEXT PRIMARY KEY, parcel TEXT NOT NULL);
CREATE TABLE topics (kind TEXT, id TEXT, state TEXT NOT NULL, PRIMARY KEY (kind, id));
CREATE TABLE records (name TEXT PRIMARY KEY, text TEXT NOT NULL);
{DETAILS};

{FORGET_DETAILS};
CREATE TRIGGER trim_ring AFTER INSERT ON ring BEGIN
    DELETE FROM ring WHERE drive = NEW.drive AND number <= NEW.number - {RING_SAMPLES};
END;
CREATE TRIGGER trim_alerts AFTER INSERT ON alerts BEGIN
    DELETE FROM alerts WHERE drive = NEW.drive AND number <= NEW.number - {ALERTS_KEPT};
END;
PRAGMA user_version = {VERSION};
COMMIT;
"""
