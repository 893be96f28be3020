-- The journal as release 0.3.0 writes it. Never edit it: a new format gets a new file.
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE changes (
                id INTEGER PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, path BLOB NOT NULL,
                real BLOB NOT NULL, before TEXT NOT NULL, after TEXT NOT NULL,
                undone INTEGER NOT NULL DEFAULT 0, originals TEXT NOT NULL DEFAULT '{}', carried INTEGER NOT NULL DEFAULT 0, audio TEXT NOT NULL DEFAULT '', inode TEXT NOT NULL DEFAULT '', waiting INTEGER NOT NULL DEFAULT 0, positions TEXT NOT NULL DEFAULT '{}', added INTEGER, kept_dates INTEGER NOT NULL DEFAULT 0);
INSERT INTO "changes" VALUES(1,1,X'2F6D757369632F636166E92E776176',X'2F6D757369632F636166E92E776176','{"INFO_GENRE": ["Vari\udce9t\udce9"]}','{"INFO_GENRE": ["Hip-Hop"]}',0,'{"INFO_GENRE": ["49474e520800000056617269e974e900"]}',0,'abababababababababababababababababababababababababababababababab','1234',0,'{"INFO_GENRE": [1]}',0,1);
CREATE TABLE runs (
                id INTEGER PRIMARY KEY, root BLOB NOT NULL, started TEXT NOT NULL,
                finished INTEGER NOT NULL DEFAULT 0);
INSERT INTO "runs" VALUES(1,X'2F6D75736963','2026-12-24T14:30:47+00:00',1);
CREATE INDEX changes_by_run ON changes (run);
CREATE INDEX changes_by_file ON changes (real);
COMMIT;
