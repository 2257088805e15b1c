package nds.server.fuzz;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import nds.engine.internal.rows.CatalogTarget;
import nds.server.acl.AclTarget;
import nds.server.config.ConfigTarget;
import nds.server.legacy.Queries;
import nds.server.replication.BookmarkTarget;
import nds.server.replication.OfferTarget;
import nds.snapshot.ManifestTarget;
import nds.snapshot.aof.AofManifestTarget;
import nds.snapshot.rdb.FunctionRestoreTarget;
import nds.snapshot.rdb.RdbTarget;
import nds.snapshot.rdb.RestoreTarget;

/** The targets. {@code tools/bin/fuzz} knows them by their names in lower case, with hyphens. */
enum Parser {
  RESP(directory -> RequestTarget.ofResp(), 2000),
  FIRST_PROTOCOL(directory -> Queries.target(), 2000),
  RDB(RdbTarget::new, 300),
  RESTORE(RestoreTarget::new, 600),
  FUNCTION_RESTORE(directory -> new FunctionRestoreTarget(), 1000),
  AOF(AofTarget::new, 500),
  AOF_MANIFEST(AofManifestTarget::new, 500),
  CONFIG(ConfigTarget::new, 100),
  ACL(AclTarget::new, 150),
  SNAPSHOT_MANIFEST(ManifestTarget::new, 200),
  CATALOG(directory -> new CatalogTarget(), 2000),
  OFFER(OfferTarget::new, 200),
  BOOKMARK(directory -> new BookmarkTarget(), 1000);

  @SuppressWarnings("ImmutableEnumChecker") // A constructor has no state.
  private final Opener opener;

  /** As many as take a fraction of a second. */
  final int briefRounds;

  private interface Opener {
    FuzzTarget open(Path directory) throws IOException;
  }

  Parser(Opener opener, int briefRounds) {
    this.opener = opener;
    this.briefRounds = briefRounds;
  }

  FuzzTarget open(Path directory) throws IOException {
    return opener.open(directory);
  }

  String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
