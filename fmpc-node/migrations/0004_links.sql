-- What the node's key agreements with devices came to, sealed by the node for itself.
CREATE TABLE links (
    route BIGINT NOT NULL,
    tag   BYTEA  NOT NULL, -- that of the page, to name it by
    page  BYTEA  NOT NULL,
    PRIMARY KEY (route, tag)
);
-- PostgreSQL only: what is sealed does not compress, and trying would take half of the server's time.
ALTER TABLE frames ALTER COLUMN frame SET STORAGE EXTERNAL; -- PostgreSQL only
ALTER TABLE links ALTER COLUMN page SET STORAGE EXTERNAL; -- PostgreSQL only
