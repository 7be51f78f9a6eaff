<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer band="1" opacity="1" type="singlebandpseudocolor" classificationMin="0" classificationMax="20">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0" label="0" color="#fff5b3" alpha="255" />
          <item value="1" label="1" color="#febd58" alpha="255" />
          <item value="3" label="2–3" color="#fd9540" alpha="255" />
          <item value="5" label="4–5" color="#fc592d" alpha="255" />
          <item value="10" label="6–10" color="#e6201e" alpha="255" />
          <item value="20" label="11–20" color="#bf0125" alpha="255" />
          <item value="inf" label="Over 20" color="#800026" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
