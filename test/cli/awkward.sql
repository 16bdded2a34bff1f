-- A schema that `init` must cope with, as people and old tools write them.
CREATE TABLE "order" (
  "order id" INTEGER PRIMARY KEY AUTOINCREMENT,
  "select" TEXT NOT NULL DEFAULT "none" CHECK (length("select") < 50), -- a comment; with a semicolon
  type TEXT DEFAULT 'it''s plain',
  links TEXT,
  id TEXT,
  "2nd choice" REAL DEFAULT -1.5,
  "Größe" INT,
  "名前" TEXT,
  "a`b" TEXT,
  paid BOOLEAN DEFAULT 0,
  details JSON,
  placed_on DATE,
  created_at DATETIME DEFAULT CURRENT_TIMESTAMP,
  doubled INT GENERATED ALWAYS AS ("Größe" * 2)
);
INSERT INTO "order" VALUES
  (1, 'semi;colon -- no comment', 'rush', 'x', 'A-1', 0.1, 3, '太郎', 'tick', 1, '{"gift":true}', '2024-02-29', '2024-02-29 10:00:00'),
  (2, 'line' || char(13, 10) || 'break', NULL, NULL, NULL, 1e300, NULL, NULL, NULL, 0, '[1,2]', NULL, '01/02/2024'),
  (9, 'deleted', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL);
DELETE FROM "order" WHERE "order id" = 9;

CREATE TABLE [Order Details] (
  order_id INTEGER NOT NULL REFERENCES "order" ON DELETE CASCADE,
  "line code" TEXT NOT NULL,
  quantity INTEGER,
  PRIMARY KEY (order_id, "line code")
) WITHOUT ROWID;
INSERT INTO [Order Details] VALUES (1, 'a_b', 2), (1, 'c/d', 9007199254740993), (2, 'a_b', -1);

CREATE TABLE shipment (
  id INTEGER PRIMARY KEY,
  line TEXT,
  ord INTEGER,
  FOREIGN KEY (line, ord) REFERENCES [Order Details] ("line code", order_id)
);
INSERT INTO shipment VALUES (1, 'a_b', 2), (2, NULL, NULL);

CREATE TABLE region (code TEXT PRIMARY KEY, name TEXT COLLATE NOCASE, parent_code TEXT REFERENCES region (code));
INSERT INTO region VALUES ('PT-11', 'Lisboa', 'PT'), ('PT', 'Portugal', NULL), ('São Tomé', 'São Tomé', NULL);

CREATE TABLE flights (
  id INTEGER PRIMARY KEY,
  origin_code TEXT NOT NULL REFERENCES region,
  destination_code TEXT NOT NULL REFERENCES region
);
CREATE INDEX flights_origin ON flights (origin_code);
INSERT INTO flights VALUES (1, 'PT', 'São Tomé'), (2, 'PT', 'São Tomé'), (3, 'São Tomé', 'PT-11');

CREATE TABLE users (
  id INTEGER PRIMARY KEY,
  email TEXT UNIQUE,
  password_hash TEXT,
  apiKey TEXT,
  team_id INTEGER REFERENCES teams (id)
);
CREATE UNIQUE INDEX users_lower_email ON users (lower(email));
CREATE TABLE teams (id INTEGER PRIMARY KEY, lead_email TEXT UNIQUE REFERENCES users (email));
INSERT INTO users VALUES (1, 'one@example.com', 'hidden-1', 'hidden-2', 1), (2, 'two@example.com', NULL, NULL, 1);
INSERT INTO teams VALUES (1, 'two@example.com');

CREATE TABLE follows (
  follower_id INTEGER REFERENCES users,
  followee_id INTEGER REFERENCES users,
  PRIMARY KEY (follower_id, followee_id)
);
INSERT INTO follows VALUES (1, 2);

CREATE TABLE sessions (id TEXT PRIMARY KEY, user_id INTEGER REFERENCES users);
INSERT INTO sessions VALUES ('hidden-3', 1);

CREATE TABLE notes (id INTEGER PRIMARY KEY, user_id INTEGER REFERENCES users, topic_id INTEGER REFERENCES gone);
INSERT INTO notes VALUES (1, 1, 5), (2, 404, NULL);

CREATE TABLE log (message TEXT, value);
INSERT INTO log VALUES ('same', 1), ('same', 1), ('text', '1'), ('real', 2.5), ('bytes', x'00ff'), ('nul' || char(0) || 'inside', NULL);

CREATE TABLE operations (sku TEXT NOT NULL UNIQUE, name TEXT);
INSERT INTO operations VALUES ('cut', 'Cutting');

CREATE TABLE labels (name TEXT PRIMARY KEY);
INSERT INTO labels VALUES (NULL), (''), ('red');

CREATE TABLE files (uuid BLOB PRIMARY KEY, content BLOB, transcript TEXT);
INSERT INTO files VALUES (x'0001', CAST(x'00ff' || zeroblob(150000) AS BLOB), replace(hex(zeroblob(60000)), '0', 'é'));

CREATE TABLE "empty one" (id INTEGER PRIMARY KEY, price DECIMAL(10, 2));

CREATE VIEW paid_orders AS SELECT * FROM "order" WHERE paid;
CREATE VIRTUAL TABLE finder USING fts5 (words);
CREATE TRIGGER log_orders AFTER INSERT ON "order" BEGIN
  INSERT INTO log VALUES ('new', CASE WHEN new.paid THEN 1 ELSE 0 END);
END;
