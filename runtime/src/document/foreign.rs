//! Identifies files of other formats by their signatures, for error messages.

const LFS_POINTER: &str = "a Git LFS pointer, which stands in for the file; `git lfs pull` fetches that";
const WEB_PAGE: &str = "an HTML page; the download may have failed, or have been of a page about the file";
const FBX: &str = "an FBX file; export or convert it to glTF";

/// What a failed download or checkout leaves in place of any file, a buffer or an image included.
const FAILED_TRANSFERS: [(&[u8], &str); 3] =
    [(b"version https://git-lfs", LFS_POINTER), (b"<!doctype html", WEB_PAGE), (b"<html", WEB_PAGE)];

const OTHER_FORMATS: [(&[u8], &str); 14] = [
    (b"PK\x03\x04", "a zip archive, such as a .zip or a .usdz; unpack it first"),
    (b"PK\x05\x06", "an empty zip archive"),
    (b"\x1f\x8b", "compressed with gzip; unpack it first"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it first"),
    (b"Rar!", "a RAR archive; unpack it first"),
    (b"Kaydara FBX", FBX),
    (b"; FBX", FBX),
    (b"BLENDER", "a Blender file; export it to glTF"),
    (b"b3dm", "a 3D Tiles tile; extract the GLB within it"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"<head", WEB_PAGE),
    (b"<!--", WEB_PAGE),
    (b"<?xml", "XML, such as COLLADA or a server's error"),
];

fn find(bytes: &[u8], signatures: &[(&[u8], &'static str)]) -> Option<&'static str> {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii_start();
    let starts_with =
        |signature: &[u8]| bytes.get(..signature.len()).is_some_and(|it| it.eq_ignore_ascii_case(signature));
    signatures.iter().find(|(signature, _)| starts_with(signature)).map(|(_, what)| *what)
}

/// Completes "it is ...".
pub(super) fn failed_transfer(bytes: &[u8]) -> Option<&'static str> {
    find(bytes, &FAILED_TRANSFERS)
}

pub(super) fn identify(bytes: &[u8]) -> Option<&'static str> {
    failed_transfer(bytes).or_else(|| find(bytes, &OTHER_FORMATS))
}
