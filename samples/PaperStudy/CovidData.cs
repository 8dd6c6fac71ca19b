using GrbLmm.Workbench.Reading;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;

namespace GrbLmm.PaperStudy;

/// <summary>One country's day, with the covariates standardised.</summary>
internal sealed record CountryDay(
    string GroupId, float Label, [property: VectorType(CovidData.CovariateCount)] float[] Features);

/// <summary>Europe's complete cases up to 21 June 2020, from Our World in Data's table.</summary>
internal static class CovidData
{
    public const int CovariateCount = 11;

    private static readonly double LastDay = (new DateTime(2020, 6, 21) - DateTime.UnixEpoch).TotalDays;

    public static IReadOnlyList<string> Covariates { get; } =
    [
        "date", "stringency_index", "population_density", "population", "median_age", "gdp_per_capita",
        "diabetes_prevalence", "female_smokers", "male_smokers", "hospital_beds_per_thousand", "life_expectancy",
    ];

    public static CountryDay[] Read(string path, ICollection<string> notes)
    {
        string[] expected = ["continent", "location", "new_cases", .. Covariates];
        var table = new CsvTable(TextFile.Read(path, notes), expected, notes);
        var reader = new ColumnReader(table);
        string[] continents = ColumnReader.ReadText(table["continent"]).Values;
        string[] countries = ColumnReader.ReadText(table["location"]).Values;
        double[] cases = Numbers("new_cases");
        double[][] covariates = [.. Covariates.Select(Numbers)];

        int[] inScope = [.. Enumerable.Range(0, cases.Length).Where(IsInScope)];
        int[] rows = [.. inScope.Where(IsComplete)];
        notes.Add(
            $"Of {cases.Length:N0} rows, {inScope.Length:N0} are from Europe up to 21 June 2020, "
            + $"and {rows.Length:N0} of those are complete.");
        if (rows.Length < 3)
        {
            throw new InputException(
                $"The file has too few usable rows. {notes.Last()} "
                + "Use Our World in Data's table from June 2020 or later.");
        }

        (double Mean, double Deviation)[] scales =
            [.. covariates.Select(values => rows.Select(row => values[row]).MeanStandardDeviation())];
        return Array.ConvertAll(rows, row => new CountryDay(countries[row], (float)cases[row], Standardised(row)));

        double[] Numbers(string name)
        {
            ColumnKind kind = name == "date" ? ColumnKind.Date : ColumnKind.Number;
            return ((NumberColumn)reader.Read(table[name], kind)).Values;
        }

        bool IsInScope(int row) =>
            continents[row].Equals("Europe", StringComparison.OrdinalIgnoreCase) && !(covariates[0][row] > LastDay);

        bool IsComplete(int row) => countries[row].Length > 0
            && !double.IsNaN(cases[row])
            && covariates.All(values => !double.IsNaN(values[row]));

        float[] Standardised(int row) => [.. covariates.Zip(scales, (values, scale) =>
            scale.Deviation > 0 ? (float)((values[row] - scale.Mean) / scale.Deviation) : 0)];
    }
}
