using System.Buffers.Binary;
using System.IO.Compression;
using System.Security.Cryptography;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Persistence;

/// <summary>A model's parameters as bytes, laid out as docs/file-formats.md describes.</summary>
internal static class ModelFormat
{
    public const int Version = 2;

    private const int BufferSize = 1 << 18;
    private const int VersionOffset = 8;
    private const int ChecksumOffset = VersionOffset + sizeof(int);
    private const int BodyOffset = ChecksumOffset + SHA256.HashSizeInBytes;

    private static ReadOnlySpan<byte> Signature => "GRBLMMPM"u8;

    /// <summary>The bytes, padded to a multiple of 8.</summary>
    public static Span<byte> Write(GrbLmmModelParameters parameters)
    {
        using var stream = new MemoryStream();
        stream.Write(new byte[BodyOffset]);

        // ML.NET deflates these bytes twice on saving and again on loading, and is quickest on what is dense already.
        var compressor = new BrotliStream(stream, CompressionLevel.Fastest, leaveOpen: true);
        using (var writer = new FieldWriter(new BufferedStream(compressor, BufferSize)))
        {
            WriteBody(writer, parameters);
        }

        // The bytes are saved as 64-bit words.
        stream.Write(new byte[-stream.Length & (sizeof(long) - 1)]);
        Span<byte> bytes = stream.GetBuffer().AsSpan(0, (int)stream.Length);
        Signature.CopyTo(bytes);
        BinaryPrimitives.WriteInt32LittleEndian(bytes[VersionOffset..], Version);
        SHA256.HashData(bytes[BodyOffset..], bytes[ChecksumOffset..BodyOffset]);
        return bytes;
    }

    public static GrbLmmModelParameters Read(byte[] bytes, ITransformer? externalFixedPart)
    {
        if (bytes.Length < BodyOffset || !bytes.AsSpan().StartsWith(Signature))
        {
            throw Damaged("their header is missing");
        }

        int version = BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(VersionOffset));
        if (version > Version)
        {
            throw new NotSupportedException(
                $"The model was saved in GrbLmm format {version}, and this release reads formats up to {Version}. "
                    + "Update the GrbLmm.MLNet package. The model can still score rows.");
        }

        ReadOnlySpan<byte> checksum = SHA256.HashData(bytes.AsSpan(BodyOffset));
        if (version < 1 || !checksum.SequenceEqual(bytes.AsSpan(ChecksumOffset..BodyOffset)))
        {
            throw Damaged("their checksum does not match");
        }

        using var compressed = new BrotliStream(
            new MemoryStream(bytes, BodyOffset, bytes.Length - BodyOffset), CompressionMode.Decompress);
        using var body = new MemoryStream();
        compressed.CopyTo(body);
        body.Position = 0;
        using var reader = new FieldReader(body);
        return ReadBody(reader, version, externalFixedPart);
    }

    private static void WriteBody(FieldWriter writer, GrbLmmModelParameters parameters)
    {
        WriteColumns(writer, parameters.Columns);
        writer.WriteNumbers(parameters.FeatureType.Dimensions.AsSpan());
        writer.Write(parameters.Scoring.IntervalLevel ?? 0);
        writer.Write(parameters.Scoring.AverageOverGroups);
        writer.Write(parameters.HasExternalFixedPart);
        writer.Write(parameters.Updates.Rows);
        writer.Write(parameters.Updates.GroupsAddedTo(0));
        MixedModelFormat.Write(writer, parameters.MixedModel);

        // Format 1 ends here, and has described the first term.
        WriteTerms(writer, parameters);
        writer.Write(parameters.MixedModel.Dispersion);
        writer.Write(parameters.MixedModel.Training.Relaxation);
        writer.WriteOptional(parameters.Columns.Trials);
        writer.Write(parameters.Scoring.Threshold);
        InferenceFormat.Write(writer, parameters.MixedModel.Inference);
    }

    private static GrbLmmModelParameters ReadBody(FieldReader reader, int version, ITransformer? externalFixedPart)
    {
        ModelColumns columns = ReadColumns(reader);
        var featureType = new VectorDataViewType(NumberDataViewType.Single, reader.ReadNumbers<int>());
        var scoring = new ScoringOptions
        {
            IntervalLevel = reader.ReadDouble() is > 0 and var level ? level : null,
            AverageOverGroups = reader.ReadBoolean(),
        };
        if (reader.ReadBoolean() != externalFixedPart is not null)
        {
            throw Damaged("the steps around them have been changed");
        }

        var updates = new UpdateRecord(reader.ReadInt64(), [reader.ReadInt32()]);
        MixedModel model = MixedModelFormat.Read(reader);
        model = model with { Random = model.Random with { MeanVariance = model.Training.RandomVariance } };
        if (version > 1)
        {
            (model, columns, updates) = ReadTerms(reader, model, columns, updates);
            model = model with
            {
                Dispersion = reader.ReadDouble(),
                Training = model.Training with { Relaxation = reader.ReadDouble() },
            };
            columns = columns with { Trials = reader.ReadOptional() };
            scoring = scoring with { Threshold = reader.ReadSingle() };
            model = model with { Inference = InferenceFormat.Read(reader) };
        }

        return new GrbLmmModelParameters(model, columns, scoring, featureType, externalFixedPart) { Updates = updates };
    }

    private static void WriteTerms(FieldWriter writer, GrbLmmModelParameters parameters)
    {
        MixedModel model = parameters.MixedModel;
        writer.WriteList([.. model.Terms.Skip(1)], term => MixedModelFormat.WriteRandom(writer, term));
        for (int index = 0; index < model.Terms.Count; index++)
        {
            RandomEffects term = model.Terms[index];
            writer.WriteList(parameters.Columns.Terms[index].Groups, writer.WriteGroup);
            writer.Write(parameters.Updates.GroupsAddedTo(index));
            writer.WriteNumbers<int>(term.Slopes);
            writer.Write(term.MeanVariance);
            writer.WriteNumbers<double>(model.Terms.Count == 1 ? [] : term.OwnInformation);
        }
    }

    private static (MixedModel, ModelColumns, UpdateRecord) ReadTerms(
        FieldReader reader, MixedModel model, ModelColumns columns, UpdateRecord updates)
    {
        RandomEffects[] terms = [model.Random, .. reader.ReadList(() => MixedModelFormat.ReadRandom(reader))];
        var termColumns = new TermColumns[terms.Length];
        int[] added = new int[terms.Length];
        for (int index = 0; index < terms.Length; index++)
        {
            GroupColumn[] groups = reader.ReadList(reader.ReadGroup);
            added[index] = reader.ReadInt32();
            terms[index] = terms[index] with
            {
                Slopes = reader.ReadNumbers<int>(),
                MeanVariance = reader.ReadDouble(),
                OwnInformation = reader.ReadNumbers<double>(),
            };
            termColumns[index] = new TermColumns(groups, terms[index].Slopes, terms[index].HasIntercept);
        }

        return (model with { Terms = terms }, columns with { Terms = termColumns }, updates with { Groups = added });
    }

    public static InvalidDataException Damaged(string cause) =>
        new(
            $"The GrbLmm parameters in this model are damaged: {cause}. Restore the file from a copy, "
                + "or train and save the model again.");

    private static void WriteColumns(FieldWriter writer, ModelColumns columns)
    {
        writer.Write(columns.Label);
        writer.Write(columns.Features);
        writer.WriteList(columns.FeatureNames, writer.Write);
        writer.WriteGroup(columns.Group);
        writer.WriteList(columns.Slopes, writer.Write);
        writer.WriteOptional(columns.Weight);
        writer.WriteOptional(columns.Offset);
    }

    private static ModelColumns ReadColumns(FieldReader reader) => new()
    {
        Label = reader.ReadString(),
        Features = reader.ReadString(),
        FeatureNames = reader.ReadList(reader.ReadString),
        Group = reader.ReadGroup(),
        Slopes = reader.ReadList(reader.ReadString),
        Weight = reader.ReadOptional(),
        Offset = reader.ReadOptional(),
    };
}
