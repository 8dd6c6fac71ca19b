using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace GrbLmm.Workbench.Reading;

/// <summary>A file's text, whichever encoding it was saved in.</summary>
internal sealed class TextFile
{
    private static readonly Encoding[] MarkedEncodings =
    [
        // UTF-32's mark starts with UTF-16's, so it is tried first.
        new UTF32Encoding(bigEndian: false, byteOrderMark: true, throwOnInvalidCharacters: true),
        new UnicodeEncoding(bigEndian: false, byteOrderMark: true, throwOnInvalidBytes: true),
        new UnicodeEncoding(bigEndian: true, byteOrderMark: true, throwOnInvalidBytes: true),
    ];

    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    private readonly Func<Stream> _open;

    /// <param name="bytes">The file.</param>
    /// <param name="notes">Receives what had to be guessed.</param>
    /// <param name="named">The encoding that the user named. A byte-order mark overrules it.</param>
    public TextFile(ArraySegment<byte> bytes, ICollection<string> notes, Encoding? named = null)
    {
        RefuseArchive(bytes);
        var marked = bytes.AsSpan().StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8 : WideEncodingOf(bytes);
        if (named is not null && marked is not null && named.CodePage != marked.CodePage)
        {
            notes.Add($"The file starts as {marked.WebName}, so it was read as that and not as {named.WebName}.");
        }

        var text = marked == Encoding.UTF8
            ? bytes
            : (marked ?? named) is { } known
            ? ToUtf8(bytes, known, marked is null)
            : bytes;
        RefuseBinary(text);
        RefuseLongLines(text);
        if (!Utf8.IsValid(text))
        {
            RefuseMixedEncodings(text);
            text = ToUtf8(text, Windows1252, isNamed: false);
            notes.Add(
                "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, give its code page, "
                + "as in --encoding windows-1251 or --encoding shift_jis, or save it as UTF-8.");
        }
        else if (named is not null && marked is null && text.Count > bytes.Count && Utf8.IsValid(bytes))
        {
            notes.Add(
                $"The file was read as {named.WebName}, but is valid UTF-8 too. "
                + "If names look wrong, leave --encoding out.");
        }

        text = text.AsSpan().StartsWith(Encoding.UTF8.Preamble) ? text[Encoding.UTF8.Preamble.Length..] : text;
        (Length, LineCount) = (text.Count, text.AsSpan().Count((byte)'\n') + (text is [.., not (byte)'\n'] ? 1 : 0));
        _open = () => new MemoryStream(text.Array!, text.Offset, text.Count);
    }

    private TextFile(string path, long length, int lineCount) =>
        (_open, Length, LineCount) = (() => Open(path), length, lineCount);

    public long Length { get; }

    /// <summary>How many lines it has, if they end in a line feed.</summary>
    public int LineCount { get; }

    /// <summary>A file of clean UTF-8 stays on the disk. Any other, or a pipe, is read into memory.</summary>
    public static TextFile Read(string path, ICollection<string> notes, Encoding? named = null)
    {
        using var file = Open(path);
        var length = file.CanSeek ? file.Length : 0;
        RefuseLargeFile(length);
        if (length > Limits.LineBytes && named is null)
        {
            if (CountCleanLines(file) is { } lineCount)
            {
                return new TextFile(path, length, lineCount);
            }

            file.Position = 0;
        }

        using var bytes = new MemoryStream((int)length);
        var block = new byte[1 << 16];
        for (int count; (count = file.Read(block)) > 0;)
        {
            RefuseLargeFile(bytes.Length + count);
            bytes.Write(block, 0, count);
        }

        return new TextFile(new ArraySegment<byte>(bytes.GetBuffer(), 0, (int)bytes.Length), notes, named);
    }

    /// <summary>Opens a file even while a spreadsheet program holds it.</summary>
    public static FileStream Open(string path) => File.Exists(path)
        ? new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite)
        : throw new InputException(Directory.Exists(path)
            ? $"'{path}' is a folder. Name a file in it."
            : $"There is no file '{path}'. Check the path, which is read from '{Environment.CurrentDirectory}'.");

    public Stream OpenUtf8() => _open();

    // Null if the file needs converting or may be refused, which takes all of it at once.
    private static int? CountCleanLines(FileStream file)
    {
        var block = new byte[Limits.LineBytes];
        var count = 0;
        while (file.Position < file.Length)
        {
            var isFirst = file.Position == 0;
            var read = file.ReadAtLeast(block, block.Length, throwOnEndOfStream: false);
            var lines = block.AsSpan(0, read < block.Length ? read : block.AsSpan().LastIndexOf((byte)'\n') + 1);
            if (lines.IsEmpty || !Utf8.IsValid(lines) || (isFirst && WideEncodingOf(lines) is not null))
            {
                return null;
            }

            if (isFirst)
            {
                RefuseArchive(lines);
                RefuseBinary(lines);
            }

            count += lines.Count((byte)'\n') + (lines[^1] == '\n' ? 0 : 1);
            file.Position -= read - lines.Length;
        }

        return count;
    }

    private static Encoding? WideEncodingOf(ReadOnlySpan<byte> bytes)
    {
        foreach (var encoding in MarkedEncodings)
        {
            if (bytes.StartsWith(encoding.Preamble))
            {
                return encoding;
            }
        }

        return bytes switch
        {
            [> 0, 0, > 0, 0, ..] => MarkedEncodings[1],
            [0, > 0, 0, > 0, ..] => MarkedEncodings[2],
            _ => null,
        };
    }

    private static byte[] ToUtf8(ArraySegment<byte> bytes, Encoding encoding, bool isNamed)
    {
        try
        {
            return Encoding.Convert(encoding, Encoding.UTF8, bytes.Array!, bytes.Offset, bytes.Count);
        }
        catch (DecoderFallbackException error)
        {
            throw new InputException(isNamed
                ? $"Line {LineAt(bytes, Math.Clamp(error.Index, 0, bytes.Count))} is not {encoding.WebName} text. "
                    + "Give another --encoding."
                : $"The file starts as {encoding.WebName} but is damaged or cut short. Save it again, as UTF-8.");
        }
    }

    private static void RefuseLargeFile(long length)
    {
        if (length > Limits.FileBytes)
        {
            throw new InputException(
                $"The file is over the limit of {Wording.Count(Limits.FileBytes, "byte")}. "
                + "Try a part of it, or call the library from code.");
        }
    }

    private static void RefuseArchive(ReadOnlySpan<byte> bytes)
    {
        if (bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] or [0x1F, 0x8B, ..])
        {
            throw new InputException("The file is a workbook or an archive, not text. Save or unpack it as CSV.");
        }
    }

    private static void RefuseBinary(ReadOnlySpan<byte> bytes)
    {
        // NUL is left out of the count: fixed-width exports pad their text with it.
        var start = bytes[..Math.Min(bytes.Length, 4096)];
        if (start.CountAny<byte>(1, 2, 3, 4, 5, 6, 14, 15, 16, 17, 18, 19, 20, 21) * 50 > start.Length)
        {
            throw new InputException("The file holds binary data, not text. Export it as CSV.");
        }
    }

    private static void RefuseLongLines(ReadOnlySpan<byte> bytes)
    {
        for (var start = 0; bytes.Length - start > Limits.LineBytes;)
        {
            var lastEnd = bytes.Slice(start, Limits.LineBytes + 1).LastIndexOfAny("\r\n"u8);
            if (lastEnd < 0)
            {
                throw new InputException(
                    $"Line {LineAt(bytes, start)} is over the limit of {Wording.Count(Limits.LineBytes, "byte")}. "
                    + "Check that the file is CSV with a row on each line.");
            }

            start += lastEnd + 1;
        }
    }

    private static void RefuseMixedEncodings(ReadOnlySpan<byte> bytes)
    {
        int valid = 0, invalid = 0, firstInvalid = 0, position = 0;
        while (bytes[position..].IndexOfAnyInRange((byte)0x80, (byte)0xFF) is >= 0 and var skipped)
        {
            position += skipped;
            if (Rune.DecodeFromUtf8(bytes[position..], out _, out var length) == OperationStatus.Done)
            {
                valid++;
            }
            else if (invalid++ == 0)
            {
                firstInvalid = position;
            }

            position += length;
        }

        // Windows-1252 text forms a valid UTF-8 sequence only by rare accident.
        if (valid * 10L > invalid || bytes.StartsWith(Encoding.UTF8.Preamble))
        {
            throw new InputException(
                $"Line {LineAt(bytes, firstInvalid)} has a byte that is not UTF-8, though other parts of the file are. "
                + "Retype that "
                + "character, or if the whole file is in a legacy code page, name it, as in --encoding shift_jis.");
        }
    }

    private static int LineAt(ReadOnlySpan<byte> bytes, int position) =>
        1 + bytes[..position].Count((byte)'\n') + bytes[..position].Count((byte)'\r') - bytes[..position].Count(
            "\r\n"u8);
}
