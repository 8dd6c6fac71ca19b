using System.Text;
using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Persistence;
using GrbLmm.Reports.Page;
using GrbLmm.Reports.Reading;

namespace Microsoft.ML;

/// <summary>Writes a GrbLmm model's summary and diagnostic plots as one HTML page that works offline.</summary>
public static class GrbLmmReportExtensions
{
    /// <summary>Writes the report to a file. If that fails, an existing file stays as it was.</summary>
    /// <remarks>
    /// The page shows group ids and values computed from single rows, so share it as you would the data.
    /// </remarks>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline with a GrbLmm step.</param>
    /// <param name="data">
    /// Labelled rows with the columns that the pipeline was fitted on: the training rows, or held-out ones. They are
    /// read once.
    /// </param>
    /// <param name="filePath">The file to write, in a folder that exists.</param>
    /// <exception cref="ArgumentException">
    /// The pipeline has no GrbLmm step, or a column is missing or has another type than in training.
    /// </exception>
    /// <exception cref="InvalidOperationException">A value is out of range, or no row is usable.</exception>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public static void SaveGrbLmmReport(
        this ModelOperationsCatalog catalog, ITransformer model, IDataView data, string filePath)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(filePath);
        ReportFile.Replace(filePath, stream => catalog.SaveGrbLmmReport(model, data, stream));
    }

    /// <summary>
    /// Writes the report to a stream as UTF-8, and leaves the stream open. Nothing is written until the page is
    /// complete.
    /// </summary>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline with a GrbLmm step.</param>
    /// <param name="data">
    /// Labelled rows with the columns that the pipeline was fitted on: the training rows, or held-out ones. They are
    /// read once.
    /// </param>
    /// <param name="stream">A writable stream.</param>
    /// <exception cref="ArgumentException">
    /// The pipeline has no GrbLmm step, or a column is missing or has another type than in training.
    /// </exception>
    /// <exception cref="InvalidOperationException">A value is out of range, or no row is usable.</exception>
    public static void SaveGrbLmmReport(
        this ModelOperationsCatalog catalog, ITransformer model, IDataView data, Stream stream)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(stream);
        PipelineParts parts = PipelineParts.Of(model);
        ModelColumns columns = parts.Parameters.Columns;
        IDataView prepared = TestRows.Transform(parts.Before, data, columns.Label, columns.Weight, columns.Trials);
        RowSample rows = RowSample.Read(parts.Parameters, prepared);
        stream.Write(Encoding.UTF8.GetBytes(ReportPage.Write(parts.Parameters, rows)));
    }
}
