using GrbLmm.Onnx;

namespace Microsoft.ML;

/// <summary>Exports pipelines that end in a GrbLmm model to ONNX.</summary>
public static class GrbLmmOnnxExtensions
{
    /// <summary>
    /// Writes a pipeline as an ONNX model. Its inputs are the columns that the scores depend on, and its outputs the
    /// model's columns with <c>.output</c> appended. Nothing is written unless all of it can be exported exactly.
    /// </summary>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline whose last step is a GrbLmm model.</param>
    /// <param name="inputSchema">The schema of the pipeline's input.</param>
    /// <param name="stream">Where to write. It is left open.</param>
    /// <exception cref="NotSupportedException">
    /// The model or one of the steps has no exact ONNX form. The message says which.
    /// </exception>
    /// <exception cref="ArgumentException">The pipeline has no GrbLmm step, or the schema does not fit it.</exception>
    public static void ConvertGrbLmmToOnnx(
        this ModelOperationsCatalog catalog, ITransformer model, DataViewSchema inputSchema, Stream stream)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(stream);
        stream.Write(PipelineExport.ToBytes(model, inputSchema));
    }

    /// <inheritdoc cref="ConvertGrbLmmToOnnx(ModelOperationsCatalog, ITransformer, DataViewSchema, Stream)"/>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline whose last step is a GrbLmm model.</param>
    /// <param name="inputSchema">The schema of the pipeline's input.</param>
    /// <param name="filePath">The file to write. If the export is refused, an existing file is left as it is.</param>
    public static void ConvertGrbLmmToOnnx(
        this ModelOperationsCatalog catalog, ITransformer model, DataViewSchema inputSchema, string filePath)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentException.ThrowIfNullOrEmpty(filePath);
        File.WriteAllBytes(filePath, PipelineExport.ToBytes(model, inputSchema));
    }
}
