/**
 * Named objects in a directory or on S3, optionally encrypted. This package knows nothing of what
 * the objects hold. Only {@link nds.archive.store.S3Store} loads the AWS SDK.
 */
@NullMarked
package nds.archive.store;

import org.jspecify.annotations.NullMarked;
