"""The most that we accept. Each is checked before the memory that it guards is taken."""

MAX_FILE_BYTES = 2**30  # a game character with 4K textures is a tenth of this
MAX_UNPACKED_BYTES = 2**30  # a small file may be compressed, sparse or instanced into a huge one
MAX_TRIANGLES = 10_000_000  # a raw body scan has one to five million
MAX_VERTICES = 3 * MAX_TRIANGLES  # unwelded triangles, as in an STL
MAX_PARTS = 20_000  # primitives drawn, instances included; hair cards reach a few thousand
MAX_NODES = 100_000
MAX_JOINTS = 1024  # what game runtimes allow in one skeleton
MAX_NODE_DEPTH = MAX_JOINTS  # the longest skeleton, as a single chain
MAX_NESTING = 100  # of brackets in JSON; glTF itself needs about ten levels
MAX_VOXELS = 512**3  # the default grid has about one million
MAX_VOXELS_DRAWN = 100_000_000  # counting repeats; the densest scan on the finest grid draws half of this
MAX_IMAGE_PIXELS = 8192**2  # for a texture that has to be converted; PNG and JPEG are never decoded
MAX_DECODER_SECONDS = 120  # for a native decoder, which needs a few for the largest file
