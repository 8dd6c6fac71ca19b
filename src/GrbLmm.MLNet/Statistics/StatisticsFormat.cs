using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Training;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Statistics;

/// <summary>
/// The fields of saved statistics, in the order of docs/file-formats.md. They change apart from a saved model's.
/// </summary>
internal static class StatisticsFormat
{
    /// <summary>The oldest format that can hold them, so that as many releases as possible can read the file.</summary>
    public static int VersionFor(StatisticsSchema schema) =>
        schema.Columns is { GroupColumns.Count: 1, Offset: null } ? 1 : 2;

    public static void Write(FieldWriter writer, GrbLmmStatistics statistics)
    {
        WriteSchema(writer, statistics.Schema);
        if (VersionFor(statistics.Schema) >= 2)
        {
            ModelColumns columns = statistics.Schema.Columns;
            writer.WriteList([.. columns.GroupColumns.Skip(1)], writer.WriteGroup);
            writer.WriteOptional(columns.Offset);
        }

        WriteSums(writer, statistics.Sums);
        writer.Write(statistics.Skipped.Incomplete);
        writer.Write(statistics.Skipped.Weightless);
        writer.WriteList([.. statistics.Skipped.MissingByColumn], column =>
        {
            writer.Write(column.Key);
            writer.Write(column.Value);
        });
    }

    public static GrbLmmStatistics Read(FieldReader reader, int version)
    {
        StatisticsSchema schema = ReadSchema(reader);
        if (version >= 2)
        {
            schema = schema.WithGroups([schema.Columns.Group, .. reader.ReadList(reader.ReadGroup)]);
            schema = schema with { Columns = schema.Columns with { Offset = reader.ReadOptional() } };
        }

        SummedStatistics sums = ReadSums(reader, schema);
        var skipped = new SkippedRows { Incomplete = reader.ReadInt64(), Weightless = reader.ReadInt64() };
        for (int column = reader.ReadInt32(); column > 0; column--)
        {
            skipped.AddMissing(reader.ReadString(), reader.ReadInt64());
        }

        return new GrbLmmStatistics(schema, sums, skipped);
    }

    private static void WriteSchema(FieldWriter writer, StatisticsSchema schema)
    {
        ModelColumns columns = schema.Columns;
        writer.Write(columns.Label);
        writer.WriteOptional(columns.Weight);
        writer.WriteGroup(columns.Group);
        writer.WriteList(columns.Slopes, writer.Write);
        writer.Write(columns.Features);
        writer.WriteList(columns.FeatureNames, writer.Write);
        writer.WriteNumbers(schema.FeatureType.Dimensions.AsSpan());
        writer.Write(schema.Plan.Folds);
        writer.Write(schema.Plan.Seed);
        writer.WriteList(schema.Categories, slots => writer.WriteNumbers<int>(slots));
    }

    private static StatisticsSchema ReadSchema(FieldReader reader) => new(
        new ModelColumns
        {
            Label = reader.ReadString(),
            Weight = reader.ReadOptional(),
            Group = reader.ReadGroup(),
            Slopes = reader.ReadList(reader.ReadString),
            Features = reader.ReadString(),
            FeatureNames = reader.ReadList(reader.ReadString),
        },
        new VectorDataViewType(NumberDataViewType.Single, reader.ReadNumbers<int>()),
        new FoldPlan(reader.ReadInt32(), reader.ReadInt32()))
    {
        Categories = reader.ReadList(reader.ReadNumbers<int>),
    };

    private static void WriteSums(FieldWriter writer, SummedStatistics sums)
    {
        writer.WriteNumbers<double>(sums.Shift);
        writer.Write(sums.LogWeightSum);
        writer.Write(sums.Groups.Count);
        for (int group = 0; group < sums.Groups.Count; group++)
        {
            writer.Write(sums.Groups[group]);
        }

        for (int group = 0; group < sums.Groups.Count; group++)
        {
            writer.Write(sums.RowCountOf(group));
            writer.Write(MemoryMarshal.AsBytes(sums.SumsOf(group)));
        }

        foreach (GramMatrix part in sums.Parts)
        {
            ForEachEntry(part, (i, j) => writer.Write(part[i, j]));
        }
    }

    private static SummedStatistics ReadSums(FieldReader reader, StatisticsSchema schema)
    {
        SummedStatistics sums = schema.CreateSums(reader.ReadNumbers<double>());
        sums.LogWeightSum = reader.ReadDouble();
        for (int left = reader.ReadInt32(); left > 0; left--)
        {
            sums.Groups.GetOrAdd(reader.ReadString());
        }

        sums.AdmitGroups();
        for (int group = 0; group < sums.Groups.Count; group++)
        {
            sums.CountRows(group, reader.ReadInt64());
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(sums.SumsOf(group)));
        }

        foreach (GramMatrix part in sums.Parts)
        {
            ForEachEntry(part, (i, j) => part[i, j] = reader.ReadDouble());
        }

        return sums;
    }

    private static void ForEachEntry(GramMatrix part, Action<int, int> visit)
    {
        for (int i = 0; i < part.Width; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                visit(i, j);
            }
        }
    }
}
