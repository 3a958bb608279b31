package swarp

import (
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/skywarp/skywarp/internal/base/version"
)

func escaped(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a builder does not fail
	return b.String()
}

// votable records the inputs and the settings. It has none of SWarp's measurements, so SWarp's style sheet does not apply.
func (t *translation) votable() string {
	var b strings.Builder
	b.WriteString(xml.Header + `<VOTABLE version="1.1" xmlns="http://www.ivoa.net/xml/VOTable/v1.1">
 <RESOURCE ID="SWarp" name="SWarp">
`)
	param := func(name, value string) {
		fmt.Fprintf(&b, "  <PARAM name=\"%s\" datatype=\"char\" arraysize=\"*\" value=\"%s\"/>\n", name, escaped(value))
	}
	param("Software", "skywarp")
	param("Version", version.String())
	for _, k := range keywords {
		if k.name != "XSL_URL" { // a URL's query may be a secret
			param(k.name, strings.Join(t.values[k.name], ","))
		}
	}
	b.WriteString(`  <TABLE ID="Input_Image_Data" name="Input_Image_Data">
   <FIELD name="Frame_Index" datatype="int"/>
   <FIELD name="Image_Name" datatype="unicodeChar" arraysize="*"/>
   <FIELD name="Extension" datatype="int"/>
   <FIELD name="Photometric_Flux_Scaling" datatype="double"/>
   <FIELD name="Pixel_Scale" datatype="double" unit="arcsec"/>
   <DATA><TABLEDATA>
`)
	for _, in := range t.inputs {
		fmt.Fprintf(&b, "    <TR><TD>%d</TD><TD>%s</TD><TD>%d</TD><TD>%g</TD><TD>%.7g</TD></TR>\n",
			in.file+1, escaped(in.path), in.hdu, in.fluxScale, in.side*3600)
	}
	return b.String() + "   </TABLEDATA></DATA>\n  </TABLE>\n </RESOURCE>\n</VOTABLE>\n"
}
