using System.Globalization;
using System.Text;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.MLNet.Sql;

/// <summary>The queries that fill the sums: Zᵢ'Wᵢ by group, and then the rest of W'W by group or by fold.</summary>
internal sealed class SqlSummer(SqlRows rows, SqlCensus census, SummedStatistics sums, int longestQuery)
{
    // So few more numbers for each group take no more bytes than sending its id and fold, and save a scan.
    private const int CheaperThanFoldMap = 3;

    private const int RowCount = 0;
    private const int Checksum = 1;
    private const int FirstSum = 2;

    public IEnumerable<SqlStep> Steps()
    {
        ILookup<bool, SqlProduct> products =
            SqlProduct.All(rows, sums.Layout).ToLookup(product => product.GroupSlots.Length > 0);
        (SqlProduct[] byGroup, SqlProduct[] rest) = products[false].Count() <= CheaperThanFoldMap
            ? ([.. products[true], .. products[false]], [])
            : (products[true].ToArray(), products[false].ToArray());

        yield return FindGroups([.. byGroup.Take(rows.Dialect.MostAggregates)]);
        foreach (SqlProduct[] chunk in byGroup.Skip(rows.Dialect.MostAggregates).Chunk(rows.Dialect.MostAggregates))
        {
            yield return ByGroup(chunk);
        }

        SqlFoldLookup? folds = rest.Length > 0 && sums.Groups.Count > sums.Plan.FewGroups ? FoldLookup() : null;
        foreach (SqlProduct[] chunk in rest.Chunk(rows.Dialect.MostAggregates))
        {
            SqlStep? byFold = folds is null ? null : ByFold(chunk, folds);
            yield return byFold is not null && Encoding.UTF8.GetByteCount(byFold.Sql) < longestQuery
                ? byFold
                : ByGroup(chunk);
        }
    }

    private static string[] SqlOf(SqlProduct[] products) => Array.ConvertAll(products, product => product.Sql);

    private SqlStep FindGroups(SqlProduct[] products)
    {
        string[] aggregates = rows.IsWeighted ? [.. SqlOf(products), rows.LogWeightSum] : SqlOf(products);
        return Checked(SqlRows.Group, aggregates, "", (id, values) =>
        {
            int group = sums.Groups.Count;
            if (id.Length == 0 || sums.Groups.GetOrAdd(id) != group)
            {
                throw SqlStep.Unusable($"the group id '{id}' is empty or comes twice");
            }

            sums.AdmitGroups();
            sums.CountRows(group, (long)values[RowCount]);
            sums.LogWeightSum += rows.IsWeighted ? values[^1] : 0;
            Add(products, values, sums.PartOf(group), sums.SumsOf(group));
        });
    }

    private SqlStep ByGroup(SqlProduct[] products) => Checked(SqlRows.Group, SqlOf(products), "", (id, values) =>
    {
        int group = sums.Groups.IndexOf(id);
        if (group < 0)
        {
            throw SqlStep.Unusable($"it has a group '{id}' that was not there before");
        }

        Add(products, values, sums.PartOf(group), sums.SumsOf(group));
    });

    private SqlStep ByFold(SqlProduct[] products, SqlFoldLookup folds) =>
        Checked(folds.Expression, SqlOf(products), folds.Join, (key, values) =>
        {
            bool isNumber = int.TryParse(key, NumberStyles.None, CultureInfo.InvariantCulture, out int fold);
            if (!isNumber || fold >= sums.Parts.Count)
            {
                throw SqlStep.Unusable($"it has rows of a group that was not there before");
            }

            Add(products, values, fold, []);
        });

    private SqlFoldLookup? FoldLookup()
    {
        int[] groups = [.. Enumerable.Range(0, sums.Groups.Count)];
        string[] ids = Array.ConvertAll(groups, group => sums.Groups[group]);
        return ids.Sum(id => (long)id.Length) < longestQuery
            ? rows.Dialect.FoldLookup(SqlRows.Group, ids, Array.ConvertAll(groups, sums.PartOf))
            : null;
    }

    private void Add(SqlProduct[] products, ReadOnlySpan<double> values, int part, Span<double> groupSums)
    {
        for (int i = 0; i < products.Length; i++)
        {
            products[i].Add(values[FirstSum + i], sums.Parts[part], groupSums);
        }
    }

    /// <summary>A query whose result is refused unless it covers the very rows that the census saw.</summary>
    private SqlStep Checked(string key, string[] aggregates, string join, RowReceiver take)
    {
        double count = 0, checksum = 0;
        string sql = rows.SumsBy(key, ["count(*)", $"sum({rows.Hash})", .. aggregates], join);
        return new SqlStep(sql, FirstSum + aggregates.Length, Take, End);

        void Take(string text, ReadOnlySpan<double> values)
        {
            count += values[RowCount];
            checksum += values[Checksum];
            take(text, values);
        }

        void End()
        {
            if (count != census.UsableRows)
            {
                throw SqlStep.Unusable($"it covers {count:N0} rows, where {census.UsableRows:N0} were counted before");
            }

            if (checksum != census.Checksum)
            {
                throw SqlStep.Unusable($"its rows are as many as were counted before, but their values differ");
            }
        }
    }
}
