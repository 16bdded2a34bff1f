-- Sample data, which `npm start` loads into an empty local database. No deploy loads it.
-- The accounts are one@example.com to four@example.com, each with the password sample-password.

INSERT INTO people (id, first_name, last_name, twitter, email, password_hash) VALUES
  (1, 'Sample', 'Author One', 'sample_author_one', 'one@example.com', '$scrypt$ln=14,r=8,p=5$79oYsRP25ymnlXH8QoQ+BA$WPXYhpyq5yldA5T2JqHH0kf6gLziFyTJ781sk7EUWsM'),
  (2, 'Sample', 'Author Two', 'sample_author_two', 'two@example.com', '$scrypt$ln=14,r=8,p=5$79oYsRP25ymnlXH8QoQ+BA$WPXYhpyq5yldA5T2JqHH0kf6gLziFyTJ781sk7EUWsM'),
  (3, 'Sample', 'Author Three', NULL, 'three@example.com', '$scrypt$ln=14,r=8,p=5$79oYsRP25ymnlXH8QoQ+BA$WPXYhpyq5yldA5T2JqHH0kf6gLziFyTJ781sk7EUWsM'),
  (4, 'Sample', 'Author Four', NULL, 'four@example.com', '$scrypt$ln=14,r=8,p=5$79oYsRP25ymnlXH8QoQ+BA$WPXYhpyq5yldA5T2JqHH0kf6gLziFyTJ781sk7EUWsM');

INSERT INTO tags (id, name) VALUES
  (1, 'edge'),
  (2, 'databases'),
  (3, 'api-design'),
  (4, 'caching'),
  (5, 'security'),
  (6, 'testing'),
  (7, 'cooking'),
  (8, 'gardening'),
  (9, 'travel');

-- One a week, each published the day after it was written.
INSERT INTO articles (id, author_id, status, title, body, created_at, updated_at, published_at)
SELECT column1, column2, column3, column4, column5, written, written,
  iif(column3 = 'published', written + 86400000, NULL)
FROM (SELECT *, (unixepoch('2026-01-01 09:00') + column1 * 604800) * 1000 AS written FROM (VALUES
  (1, 1, 'published', 'Why the edge changes API design',
    'A request that ends near the reader is quick until it needs the database. Count the round trips first, and the bytes second.'),
  (2, 2, 'published', 'One round trip for a whole document',
    'An article, its author and its comments can arrive in a single query. Each include becomes a step that joins to the one before.'),
  (3, 3, 'published', 'Compound documents in five minutes',
    'Ask for related resources with include, and each comes back once, however many rows point to it.'),
  (4, 1, 'published', 'Cache by revision, not by purge',
    'Give every table a counter and raise it with each write. An entry that remembers its counters knows when it is out of date.'),
  (5, 2, 'published', 'Sourdough for the impatient',
    'Feed the starter at breakfast, mix at noon, and let the fridge do the night shift. The crust forgives nearly everything else.'),
  (6, 3, 'published', 'Cursor paging without surprises',
    'Offsets skip and repeat rows while people write. A cursor remembers the last row seen, so the next page starts exactly there.'),
  (7, 1, 'published', 'What an ETag really promises',
    'It says that two answers are the same, and nothing about when they were made. That is enough to save a download or stop a lost update.'),
  (8, 2, 'published', 'Tomatoes on a north-facing balcony',
    'Choose a cherry variety, paint the wall white, and water in the morning. Expect a small harvest and a great deal of pride.'),
  (9, 3, 'published', 'Sparse fieldsets save more than bytes',
    'A column that nobody asked for need not be read, decoded or sent. Lists of titles get quicker at every step.'),
  (10, 1, 'published', 'Tokens that can be taken back',
    'Store only a hash, give each token a name and an expiry, and make revoking one a single click.'),
  (11, 2, 'published', 'A night train across the mountains',
    'The cabin is small and the timetable is a suggestion. You fall asleep among vineyards and wake beside a frozen lake.'),
  (12, 3, 'published', 'Indexes that earn their keep',
    'Every foreign key that you follow wants an index. Every index that no query uses is a tax on each write.'),
  (13, 1, 'published', 'Test the API from the outside',
    'A test that speaks HTTP survives any refactoring. It also reads like the documentation you meant to write.'),
  (14, 2, 'published', 'Café au lait, and other small rituals',
    'Warm the milk without boiling it and pour both at once. A naïve recipe, but the morning is better for it.'),
  (15, 3, 'published', 'Versioning for clients that never upgrade',
    'Describe each breaking change once, and derive the old shape from the new. Handlers should not know that versions exist.'),
  (16, 1, 'published', 'Idempotency keys, explained with pizza',
    'If the phone cuts out while you order, you call again and quote the same number. One pizza arrives, not two.'),
  (17, 2, 'published', 'Compost is a slow database',
    'Everything goes in, nothing comes out in its original format, and compaction takes about a year.'),
  (18, 3, 'published', 'Error messages that name the fix',
    'Say what was wrong, where it was, and what would work instead. A pointer to the field saves a support ticket.'),
  (19, 1, 'published', 'Full-text search with SQLite',
    'An inverted index finds words without scanning rows. Fold case and accents, rank by relevance, and keep it in step with triggers.'),
  (20, 2, 'published', 'Packing for a week in one small bag',
    'Three shirts, one pair of shoes, and a bar of laundry soap. Whatever you forgot is sold where you are going.'),
  (21, 3, 'published', 'Stale answers beat no answers',
    'When the database is down, a page from five minutes ago is still useful. Serve it, say so, and put a limit on its age.'),
  (22, 1, 'published', 'Hashing passwords on a CPU budget',
    'A good hash is slow on purpose. Count the attempts before doing the work, so that a flood of guesses costs little.'),
  (23, 2, 'published', 'Property tests find the odd cases',
    'Generate the data and the query, then compare with a model too simple to be wrong. Keep the seed of every failure.'),
  (24, 3, 'published', 'A soup for the end of the week',
    'Soften an onion, add whatever the drawer still holds, and cover with stock. Lemon at the end makes it taste planned.'),
  (25, 1, 'published', 'Content negotiation without tears',
    'Browsers, scripts and old libraries all ask differently. Read the whole Accept header and choose the best you have.'),
  (26, 2, 'published', 'Migrations that keep your rows',
    'Adding a column is cheap. Rebuilding a table can cascade through its children, so rehearse it before production does.'),
  (27, 3, 'published', 'Pruning apple trees in winter',
    'Remove what is dead, then what crosses, then stop. A bird should be able to fly through the middle.'),
  (28, 1, 'published', 'Access rules belong in the query',
    'A row filtered after loading has already leaked into a count. Put the rule in the SQL and the row never exists.'),
  (29, 2, 'published', 'Walking the coast in the off season',
    'The cafés are shut and the path is empty. Carry a flask, check the tide table, and finish before dark.'),
  (30, 3, 'published', 'Rate limits as a courtesy',
    'A clear refusal with a time to retry is kinder than a slow timeout. Good clients will wait exactly that long.'),
  (31, 1, 'published', 'Read replicas and your own writes',
    'A nearby copy is fast but may lag. Carry a bookmark from the write, and the next read waits until it has caught up.'),
  (32, 2, 'published', 'Flatbread in a frying pan',
    'Flour, yoghurt and salt, rolled thin and cooked dry. It is ready before the oven would have warmed up.'),
  (33, 3, 'published', 'Atomic operations in one request',
    'Create a project and its first tasks together, linked by local ids. If any step fails, none of them happened.'),
  (34, 1, 'published', 'Clocks are the enemy of tests',
    'Pass the time in, and a test can cross midnight in a millisecond. Sleep in a test only when you want it to flake.'),
  (35, 2, 'published', 'Herbs that survive neglect',
    'Rosemary, thyme and sage prefer poor soil and a forgetful owner. Keep the mint in a pot of its own.'),
  (36, 3, 'published', 'Archiving instead of deleting',
    'Mark the row and hide it on every path, including counts and links. Undoing a mistake is then one update.'),
  (37, 1, 'published', 'Logs worth reading at three in the morning',
    'One line a request, with an id, a status and a duration. Leave out anything you would not paste into a chat.'),
  (38, 2, 'published', 'Ferries, timetables and patience',
    'The island has two boats a day and one bakery. Missing the first is a good reason to visit the second.'),
  (39, 3, 'published', 'Translating an API, not just its errors',
    'Titles, messages and sort order all depend on the reader. Fall back field by field, and say which language was served.'),
  (40, 1, 'published', 'Cold starts and small bundles',
    'Code that is never shipped is never parsed. Measure the bundle on each change and question every dependency.'),
  (41, 2, 'published', 'Saving seeds for next spring',
    'Dry them on paper, label the envelope at once, and keep it somewhere cool. You will not remember which was which.'),
  (42, 3, 'published', 'Measure first, then tune',
    'A profile takes ten minutes and usually disagrees with you. Write down the method beside every figure.'),
  (43, 1, 'draft', 'Notes towards a talk on caching',
    'Open with the outage. Explain revisions with a library card. Find a better ending.'),
  (44, 2, 'draft', 'Half a recipe for plum jam',
    'Equal weights of fruit and sugar seems too sweet. Try again with less before publishing.'),
  (45, 3, 'draft', 'An unfinished guide to webhooks',
    'Retries, signatures and ordering each need a section. None is written yet.'),
  (46, 1, 'draft', 'Places to see by bicycle',
    'The canal path, the old railway line, and the hill that looked flat on the map.')
));

INSERT INTO article_translations (article_id, language, title, body) VALUES
  (1, 'es', 'Por qué el borde cambia el diseño de una API', 'Una petición que termina cerca del lector es rápida hasta que necesita la base de datos. Cuenta primero los viajes y después los bytes.'),
  (1, 'pt-BR', 'Por que a borda muda o projeto de uma API', 'Uma requisição que termina perto do leitor é rápida até precisar do banco de dados. Conte primeiro as viagens e depois os bytes.'),
  (2, 'es', 'Un solo viaje para todo un documento', 'Un artículo, su autor y sus comentarios pueden llegar en una sola consulta. Cada inclusión es un paso que se une al anterior.'),
  (2, 'pt-BR', 'Uma só viagem para um documento inteiro', 'Um artigo, seu autor e seus comentários podem chegar em uma única consulta. Cada inclusão é um passo ligado ao anterior.'),
  (3, 'es', 'Documentos compuestos en cinco minutos', NULL),
  (4, 'pt-BR', 'Cache por revisão, não por expurgo', NULL),
  (5, 'es', 'Masa madre para impacientes', 'Alimenta la masa en el desayuno, mezcla a mediodía y deja que la nevera haga el turno de noche. La corteza perdona casi todo lo demás.'),
  (5, 'pt-BR', 'Pão de fermentação natural para impacientes', 'Alimente o fermento no café da manhã, misture ao meio-dia e deixe a geladeira fazer o turno da noite. A casca perdoa quase todo o resto.'),
  (8, 'es', 'Tomates en un balcón orientado al norte', 'Elige una variedad cherry, pinta la pared de blanco y riega por la mañana. Espera una cosecha pequeña y mucho orgullo.'),
  (11, 'es', 'Un tren nocturno entre montañas', 'La cabina es pequeña y el horario es una sugerencia. Te duermes entre viñedos y despiertas junto a un lago helado.'),
  (11, 'pt-BR', 'Um trem noturno pelas montanhas', 'A cabine é pequena e o horário é uma sugestão. Você adormece entre vinhedos e acorda ao lado de um lago congelado.'),
  (19, 'pt-BR', 'Busca de texto completo com SQLite', 'Um índice invertido encontra palavras sem percorrer as linhas. Ignore maiúsculas e acentos, ordene por relevância e atualize com gatilhos.');

INSERT INTO article_tags (article_id, tag_id) VALUES
  (1, 1), (1, 3), (2, 2), (2, 1), (3, 3), (4, 4), (4, 1), (5, 7), (6, 2), (6, 3), (7, 4),
  (8, 8), (9, 3), (9, 2), (10, 5), (11, 9), (12, 2), (13, 6), (13, 3), (14, 7), (15, 3), (16, 3),
  (16, 7), (17, 8), (17, 2), (18, 3), (19, 2), (20, 9), (21, 4), (21, 1), (22, 5), (22, 1), (23, 6),
  (24, 7), (25, 3), (25, 4), (26, 2), (26, 6), (27, 8), (28, 5), (28, 2), (29, 9), (30, 5), (30, 3),
  (31, 2), (31, 1), (32, 7), (33, 3), (33, 2), (34, 6), (35, 8), (35, 7), (36, 2), (37, 5), (37, 6),
  (38, 9), (39, 3), (40, 1), (41, 8), (42, 6), (42, 4), (43, 4), (44, 7), (45, 3), (46, 9);

-- Two or three of these on each published article, by people other than its author.
INSERT INTO comments (article_id, author_id, body, created_at)
SELECT articles.id, (articles.author_id + column1 % 3) % 4 + 1, column2, articles.published_at + column1 * 3600000
FROM articles, (VALUES
  (1, 'This cleared something up for me. Thank you.'),
  (2, 'I tried it last weekend and it worked the first time.'),
  (3, 'Could you write a follow-up with a longer example?'),
  (4, 'I disagree with the last sentence, but the rest is sound.'),
  (5, 'Short and to the point. Bookmarked.'),
  (6, 'What would you change on a much larger scale?'),
  (7, 'I learned this the hard way last year.'),
  (8, 'Sent to a friend who needed exactly this.'),
  (9, 'Is there a case where you would do the opposite?'),
  (10, 'The title made me laugh, and then I took notes.'),
  (11, 'Second time reading this, and it holds up.')
)
WHERE articles.status = 'published' AND (articles.id + column1) % 4 = 0
ORDER BY articles.id, column1;

INSERT INTO projects (id, owner_id, name, settings) VALUES
  ('00000000-0000-4000-8000-000000000001', 1, 'Garden', '{"color":"green"}'),
  ('00000000-0000-4000-8000-000000000002', 2, 'Kitchen', NULL);

INSERT INTO todos (id, project_id, name, done, due_on) VALUES
  ('00000000-0000-4000-8000-000000000101', '00000000-0000-4000-8000-000000000001', 'Weed', 0, '2027-04-01'),
  ('00000000-0000-4000-8000-000000000102', '00000000-0000-4000-8000-000000000001', 'Order seeds', 1, NULL),
  ('00000000-0000-4000-8000-000000000103', '00000000-0000-4000-8000-000000000001', 'Mend the fence', 0, NULL),
  ('00000000-0000-4000-8000-000000000201', '00000000-0000-4000-8000-000000000002', 'Sharpen the knives', 0, NULL);
