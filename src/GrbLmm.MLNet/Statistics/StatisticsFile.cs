using System.Buffers.Binary;
using System.Security.Cryptography;
using GrbLmm.MLNet.Persistence;

namespace GrbLmm.MLNet.Statistics;

/// <summary>
/// The signature, version and checksum around <see cref="StatisticsFormat"/>, as docs/file-formats.md describes them.
/// </summary>
internal static class StatisticsFile
{
    private const int NewestVersion = 2;
    private const int HeaderSize = 12;
    private const int BufferSize = 1 << 16;

    private static ReadOnlySpan<byte> Signature => "GRBLMMST"u8;

    public static void Write(Stream stream, GrbLmmStatistics statistics)
    {
        using var checksum = SHA256.Create();
        var hashing = new CryptoStream(stream, checksum, CryptoStreamMode.Write, leaveOpen: true);
        using (var writer = new FieldWriter(new BufferedStream(hashing, BufferSize)))
        {
            writer.Write(Signature);
            writer.Write(StatisticsFormat.VersionFor(statistics.Schema));
            StatisticsFormat.Write(writer, statistics);
        }

        stream.Write(checksum.Hash);
        stream.Flush();
    }

    public static GrbLmmStatistics Read(Stream stream)
    {
        // Nothing is parsed before the checksum is known to be right, which takes two passes.
        if (!stream.CanSeek)
        {
            using var copy = new MemoryStream();
            stream.CopyTo(copy);
            copy.Position = 0;
            return Read(copy);
        }

        long start = stream.Position;
        int version = ReadVersion(stream);
        stream.Position = start;
        CheckSum(stream);
        stream.Position = start + HeaderSize;

        // Disposing the reader would close the caller's stream.
        GrbLmmStatistics statistics = StatisticsFormat.Read(new FieldReader(stream), version);
        stream.Seek(0, SeekOrigin.End);
        return statistics;
    }

    private static int ReadVersion(Stream stream)
    {
        Span<byte> header = stackalloc byte[HeaderSize];
        int length = stream.ReadAtLeast(header, HeaderSize, throwOnEndOfStream: false);
        if (length < HeaderSize || !header.StartsWith(Signature))
        {
            throw new InvalidDataException(
                "The data does not start as GrbLmm statistics do. "
                + "Load what GrbLmmStatistics.Save wrote, from its first byte; a model is loaded with ml.Model.Load.");
        }

        int version = BinaryPrimitives.ReadInt32LittleEndian(header[Signature.Length..]);
        return version <= NewestVersion ? version : throw new NotSupportedException(
            $"The statistics were saved in format {version}, and this release reads formats up to {NewestVersion}. " +
            "Update the GrbLmm.MLNet package.");
    }

    private static void CheckSum(Stream stream)
    {
        using var checksum = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        byte[] buffer = new byte[BufferSize];
        for (long left = stream.Length - stream.Position - SHA256.HashSizeInBytes; left > 0; left -= BufferSize)
        {
            Span<byte> block = buffer.AsSpan(0, (int)Math.Min(left, BufferSize));
            stream.ReadExactly(block);
            checksum.AppendData(block);
        }

        int stored = stream.ReadAtLeast(buffer, BufferSize, throwOnEndOfStream: false);
        if (!buffer.AsSpan(0, stored).SequenceEqual(checksum.GetCurrentHash()))
        {
            throw new InvalidDataException(
                "The statistics are damaged or cut short: their checksum does not match. "
                + "Copy the file again, or compute them again from the rows.");
        }
    }
}
