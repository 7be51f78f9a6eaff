<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" type="paletted">
      <colorPalette>
        <paletteEntry value="1" label="No documented infestation" color="#dcdcdc" alpha="255" />
        <paletteEntry value="2" label="Infestation never seen to end" color="#2d004b" alpha="255" />
        <paletteEntry value="7" label="Infestation never seen to end" color="#2d004b" alpha="255" />
        <paletteEntry value="8" label="Cleared, never seen to return" color="#80cdc1" alpha="255" />
        <paletteEntry value="3" label="Too few years to tell" color="#969696" alpha="255" />
        <paletteEntry value="4" label="Too few years to tell" color="#969696" alpha="255" />
        <paletteEntry value="5" label="Too few years to tell" color="#969696" alpha="255" />
        <paletteEntry value="6" label="Too few years to tell" color="#969696" alpha="255" />
      </colorPalette>
    </rasterrenderer>
  </pipe>
</qgis>
