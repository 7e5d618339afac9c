"""The `sites.NAME` table and those inside it."""
