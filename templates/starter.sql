-- What `sideload init` imports when it is given no file.
CREATE TABLE authors (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT NOT NULL
);
CREATE TABLE books (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  author_id INTEGER NOT NULL REFERENCES authors (id),
  title TEXT NOT NULL,
  in_print BOOLEAN NOT NULL DEFAULT 1
);
CREATE INDEX books_author ON books (author_id);

INSERT INTO authors VALUES (1, 'Sample Author One'), (2, 'Sample Author Two');
INSERT INTO books VALUES
  (1, 1, 'A First Sample Book', 1),
  (2, 1, 'The Sample Sequel', 1),
  (3, 2, 'Collected Samples', 0);
