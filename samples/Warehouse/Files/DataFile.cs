using System.Text.RegularExpressions;
using GrbLmm.Warehouse.Engines;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Warehouse.Files;

/// <summary>Makes a CSV or Parquet file a table of DuckDB's.</summary>
internal static class DataFile
{
    public const string TableName = "data";

    public static (Table Table, ColumnUses Uses) Open(AdoEngine duck, Request request, ICollection<string> notes)
    {
        var head = ReadHead(request.Source);

        // What does not fit in memory would otherwise spill into the working folder.
        var spillFolder = Path.Combine(Path.GetTempPath(), $"grblmm-{Path.GetRandomFileName()}");
        duck.Execute($"SET temp_directory = {duck.Literal(spillFolder)}");

        // DuckDB takes a path for a pattern, and a folder named key=value for a column.
        var pattern = Regex.Replace(Path.GetFullPath(request.Source), @"[\[*?]", "[$0]");
        var path = $"{duck.Literal(pattern)}, hive_partitioning = false";
        if (!head.AsSpan().StartsWith("PAR1"u8))
        {
            return CsvFile.Load(duck, path, new CsvLayout(head, request, notes));
        }

        duck.Execute($"CREATE VIEW {TableName} AS FROM read_parquet({path})");
        var table = duck.Describe(null, TableName);
        return (table, request.UsesOf([.. table.Columns.Select(column => column.Name)]));
    }

    private static byte[] ReadHead(string path)
    {
        using var file = TextFile.Open(path);
        if (!file.CanSeek)
        {
            throw new InputException($"'{path}' is a pipe, which cannot be read twice. Save its data to a file.");
        }

        var head = new byte[Math.Min(file.Length, CsvLayout.HeadBytes)];
        file.ReadExactly(head);
        return head;
    }
}
