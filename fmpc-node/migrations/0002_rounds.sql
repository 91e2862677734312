-- For each round whose padded shares the node has taken, the stream that holds them, as JSON.
-- The list only grows: it is what keeps a round from being worked on two sets of shares.
-- In such a stream, a frame's role is the node that sent it.
ALTER TABLE epochs ADD COLUMN rounds TEXT NOT NULL DEFAULT '[]';
