-- The index as release 0.3.0 writes it. Never edit it: a new format gets a new file.
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE alternatives (
                audio TEXT, task TEXT, model TEXT, options TEXT, answer TEXT NOT NULL,
                PRIMARY KEY (audio, task, model, options));
INSERT INTO "alternatives" VALUES('abababababababababababababababababababababababababababababababab','tempo','tempo','','["128",0.95,true,true,"tempo@1",{"bpm":127.9},{},{},null,[],""]');
CREATE TABLE analyses (audio TEXT PRIMARY KEY, duration REAL, answers TEXT NOT NULL);
INSERT INTO "analyses" VALUES('abababababababababababababababababababababababababababababababab',1.0,'{"genre":["hiphop",0.9,true,true,"genre@1",{},{"styles":["funk","soul"]},{"hiphop":0.9,"pop":0.1},"music",[],""],"instrument":["electric_guitar",0.4,false,true,"instrument@1",{},{"present":["drums"]},{},null,[],""],"tempo":["64",0.95,true,true,"tempo@1",{"bpm":63.95},{},{},null,[],"bpm_range=50-100"],"key":["F# minor",0.9,true,true,"key@1",{"camelot":"11A"},{},{},null,[],""],"mood":["calm",0.9,true,true,"mood@1",{},{},{},null,[],""],"similarity":["",1.0,false,false,"similarity@1",{},{},{},null,[],""]}');
CREATE TABLE records (
                path BLOB PRIMARY KEY, seen TEXT NOT NULL, is_audio INTEGER NOT NULL, tags TEXT,
                heard TEXT NOT NULL, audio TEXT NOT NULL);
INSERT INTO "records" VALUES(X'2F6D757369632F636166E92E776176','176444:1700000000000000000:1700000000000000000',1,'["WAV",{"GENRE":["Hip-Hop"]},"\u00c5se","Record","",false,""]','176444:1700000000000000000:1700000000000000000','abababababababababababababababababababababababababababababababab');
CREATE TABLE vectors (
                audio TEXT PRIMARY KEY, model TEXT NOT NULL, vector BLOB NOT NULL);
INSERT INTO "vectors" VALUES('abababababababababababababababababababababababababababababababab','similarity@1',X'CD38663A');
COMMIT;
